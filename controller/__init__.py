"""Decides. Knows nothing of MQTT, HTTP, SQL, files or VDA 5050."""
