"""Networks: each reader fills a `NetworkBuilder`."""
