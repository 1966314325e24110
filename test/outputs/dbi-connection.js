const assert = require('node:assert/strict');
const { createRequire } = require('node:module');
const { check, rawOptions } = require('../../dist/config/check');
const { connect } = require('../../dist/outputs/dbi/connect');
const { OPTIONS } = require('../../dist/outputs/dbi/options');
const { connectionOf } = require('../../dist/outputs/dbi/source');

const DRIVERS = { postgres: 'pg', mysql: 'mysql2/promise' };

/** Reads the options as the output's set-up does. */
const read = (options, remark) => connectionOf(check(OPTIONS, rawOptions(options)), remark);

/**
 * Connects as the delivery thread does, but on this thread, which loads a driver only once. Gives the first row of the
 * query. `from` is the path from which the driver is looked for.
 */
async function firstRow(options, sql, from = __filename) {
  const connection = read(options, assert.fail);
  const driver = createRequire(from).resolve(DRIVERS[connection.dialect]);
  // The thread gets a copy.
  const settings = structuredClone({ ...connection, driver, timeoutMs: 20_000 });
  const client = await connect(settings, { lost() {}, remark: assert.fail });
  const result = await client.query(sql).finally(() => client.end());
  return (result.rows ?? result[0])[0];
}

module.exports = { firstRow, read };
