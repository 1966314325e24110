// One set-up with the later options, in code, in each syntax and as variables.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const Ajv = require('ajv');
const { loadConfig } = require('tielog');
const schema = require('tielog/schema.json');
const { Environment } = require('../../dist/capture/wrap/environment');
const { planWrap } = require('../../dist/capture/wrap/plan');
const { folder } = require('../support/folder');

const OPTIONS = {
  level: 'verbose',
  moduleLevels: { 'src/db': 'error', 'socket.io': 'off' },
  sample: 0.5,
  pretty: 'auto',
  sourceMaps: false,
  redact: true,
  descriptors: 'auto',
  requests: { log: true, headers: 'user-agent,referer', skip: '^/health' },
  screen: 'journal',
  syslog: 'udp://logs:514',
  socket: 'logs:5170',
  otlp: { url: 'http://collector/v1/logs', protocol: 'http/protobuf', interval: '2s', proxy: 'http://proxy:3128' },
  http: { url: 'http://search/logs/_bulk', body: 'elasticsearch', proxy: 'env', json: 'datadog' },
};

/** Writes each value with `line`, and each inner object with `block`. */
const written = (line, block) =>
  Object.entries(OPTIONS)
    .flatMap(([key, value]) => (typeof value === 'object' ? block(key, Object.entries(value)) : line(key, value)))
    .join('\n');
const assignment = (key, value) => `${key} = ${value}`;
const yaml = (key, value) => `${key}: ${value}`;

const CONFIGS = {
  'log.json': JSON.stringify(OPTIONS),
  'log.yml': written(yaml, (name, pairs) => [`${name}:`, ...pairs.map((pair) => `  ${yaml(...pair)}`)]),
  'log.properties': written(assignment, (name, pairs) => pairs.map((pair) => `${name}.${assignment(...pair)}`)),
  'log.conf': written(assignment, (name, pairs) => [
    `<${name}>`,
    ...pairs.map((pair) => assignment(...pair)),
    `</${name}>`,
  ]),
};

function meaningOf(options) {
  const { plans, config, settings } = planWrap(options);
  const routes = [...plans, ...(config?.plans ?? [])].map((plan) => [plan.typeName, [plan.options, plan.settings]]);
  return [Object.fromEntries(routes), settings.requests, settings.descriptors];
}

test('each syntax means what the code does, and passes the schema', () => {
  const place = folder(CONFIGS);
  const fits = new Ajv({ allowMatchingProperties: true, code: { optimize: false }, inlineRefs: false }).compile(schema);
  for (const name of Object.keys(CONFIGS)) {
    assert.deepEqual(meaningOf({ config: place.path(name) }), meaningOf(OPTIONS), name);
    assert.ok(fits(loadConfig(place.path(name))), JSON.stringify([name, fits.errors?.[0]]));
  }
});

test('so do the variables', () => {
  const variable = (key, value) => `TIELOG_${key.replace(/[A-Z]/g, '_$&').toUpperCase()} ${value}`;
  const lines = written(variable, (name, pairs) =>
    name === 'moduleLevels'
      ? variable(
          name,
          pairs.map((pair) => pair.join('=')),
        )
      : pairs.map(([key, value]) => variable(`${name}_${key}`, value)),
  );
  const environment = new Environment({}, Object.fromEntries(lines.split('\n').map((line) => line.split(' '))));
  assert.deepEqual([environment.use(meaningOf), environment.complaints.size], [meaningOf(OPTIONS), 0]);
});
