const { contend } = require('../measure');

const rate = (name) => async () => (await contend(name)).rate;

const ratios = [
  ['`otlp`, a message : the OpenTelemetry SDK with its batch processor', rate('otlp'), rate('OpenTelemetry SDK'), 2],
  ['`otlp`, a message and five fields : the same', rate('otlp, data'), rate('OpenTelemetry SDK, data'), 2],
  [
    "`otlp` in protobuf, a message : the SDK's protobuf exporter",
    rate('protobuf'),
    rate('OpenTelemetry SDK, protobuf'),
    2,
  ],
  [
    '`otlp` in protobuf, a message and five fields : the same',
    rate('protobuf, data'),
    rate('OpenTelemetry SDK, protobuf, data'),
    2,
  ],
  ["`body: 'elasticsearch'` : `lines` in the same shape", rate('elasticsearch'), rate('http, ecs'), 0.8],
];

const figures = [
  ['lines a second to a loopback HTTP server', rate('http'), 3, '200,000'],
  ['lines with five fields a second to a loopback HTTP server', rate('http, data'), 3, '200,000'],
];

module.exports = { ratios, figures };
