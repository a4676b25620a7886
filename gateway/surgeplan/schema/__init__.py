"""The documents that users write and get back: scenarios, plans and simulations."""
