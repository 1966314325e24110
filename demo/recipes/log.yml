screen:
  level: info
  format: "%-5L %f:%l %s(): %m"
file:
  errors:
    filename: logs/errors.log
    level: error
    format: "[%d] %m (%C)"
