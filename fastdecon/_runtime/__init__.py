"""Compiling, buffers, FFTs, threads and caches. Nothing here knows any statistics."""
