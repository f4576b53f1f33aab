"""InfluxDB 1, 2 and 3, through the InfluxQL and line protocol that they share."""
