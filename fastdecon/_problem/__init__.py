"""What every stage shares: the blur, a block's arrays, and their weighted inversion."""
