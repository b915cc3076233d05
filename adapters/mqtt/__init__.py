"""This package has the MQTT connection, the embedded broker, and the topics of the integration interface."""
