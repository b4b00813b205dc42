"""The default method: two small networks read each lead, and plain signal processing acts on it.

`survey` walks a recording in blocks, and `block` lists what is done to each. docs/model.md tells
how the networks were made and where they fail.
"""
