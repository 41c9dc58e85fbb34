schemas:
  Sample:
    description: One reading of a sensor
    fields:
      value: float64
