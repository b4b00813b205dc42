import warnings

with warnings.catch_warnings():
    # The wfdb package, our oracle, uses a deprecated keyword of pandas while it is imported.
    warnings.filterwarnings("ignore", "The inplace keyword")
    import wfdb  # noqa: F401
