"""The parts of the reproduction's page. Each is computed from records and from the paper's published figures."""
