"""Multi-channel queues."""
