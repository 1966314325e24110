# The same set-up as in the other three files.
timeformat: %Y
file:
  default:
    message_layout: %T [%L] é %m
    permissions: 0600
  all:
    filename: all.log
    maxlevel: debug
  errors:
    filename: errors.log
    maxlevel: error
    filter_message:
      match1: disk
      match2: ok
      condition: match1 && !match2
