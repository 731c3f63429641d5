"""From the spectra and their noise to the estimate's spectrum."""
