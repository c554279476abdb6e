"""What people and Prometheus look at. It is handed records, and knows nothing of how they are stored."""
