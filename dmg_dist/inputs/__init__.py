"""Text, numbers and matrices as people write them."""
