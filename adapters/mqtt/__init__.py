"""MQTT: a connection that mends itself, the embedded broker, and the topics of the integration interface."""
