"""Measures of quality: eigenpair accuracy, agreement between partitions, and errors against a block model."""
