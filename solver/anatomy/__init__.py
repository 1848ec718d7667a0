"""What a shape is made of: its mirror, its limbs, its flat sides and its face."""
