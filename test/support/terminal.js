const { execFileSync } = require('node:child_process');
const { dirname } = require('node:path');
const { until } = require('./child');

/** Runs a shell line on a real pseudo-terminal, in a tmux server of its own. */
function terminal(t, place, line) {
  const env = {
    PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
    HOME: place.dir,
    LANG: 'C.UTF-8',
    SHELL: '/bin/bash',
  };
  const tmux = (...args) => execFileSync('tmux', ['-S', place.path('tmux'), ...args], { env, encoding: 'utf8' });
  tmux(
    'new-session',
    '-d',
    '-x',
    '120',
    '-y',
    '40',
    '-c',
    place.dir,
    `trap : INT; ${line}; echo "[ended $?]"; sleep 60`,
  );
  t.after(() => tmux('kill-server'));
  const screen = (...flags) => tmux('capture-pane', '-p', ...flags).trimEnd();
  return {
    screen,
    type: (...keys) => tmux('send-keys', ...keys),
    /** Resolves to the screen that had the text. A second look may find a redrawn row blank. */
    async shows(text) {
      let seen;
      await until(() => {
        seen = screen();
        return seen.includes(text);
      }, `'${text}' on the terminal`);
      return seen;
    },
  };
}

module.exports = { terminal };
