format: '%L ${NOT_EXPANDED} %m'
redact: [password, '/\d{16}/']
file:
  context:
    filename: context.log
    level: info
    dateExt: yes
    maxFiles: 3
    compress: on
  data:
    filename: data.log
    json: false
    multiline: escape
