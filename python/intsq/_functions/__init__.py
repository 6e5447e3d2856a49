"""The public functions. Each joins the input layer, the method and a result."""
