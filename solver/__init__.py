from .unwrapping import unwrap
