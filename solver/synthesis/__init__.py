"""Fill the unknown part of an image with texture from the rest of it. `inpainting.inpaint` is the entry."""
