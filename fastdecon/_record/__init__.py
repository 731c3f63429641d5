"""What is done to the samples, before the forward FFT and after the inverse."""
