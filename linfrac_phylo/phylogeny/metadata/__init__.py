"""Keys and values on nodes and on whole trees, and how comments spell them."""
