// All the contenders of this folder, by name. calls.js says what a contender is.
const { readdirSync } = require('node:fs');

const files = readdirSync(__dirname).filter((file) => file !== 'index.js');
module.exports = Object.assign({}, ...files.map((file) => require(`./${file}`)));
