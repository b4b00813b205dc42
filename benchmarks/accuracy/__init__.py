"""Beat detection, cleaning and fidelity beside the peers: the tables of docs/accuracy.md."""
