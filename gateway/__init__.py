"""The queue of events for an external gateway (Z502), its consumers and their deliveries."""
