"""The numba kernels. Each fills a `Crossings` for a range of paths; none knows of smoothing or threads."""
