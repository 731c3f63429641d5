"""Training the noise network on simulated records: python -m asv_benches.training"""
