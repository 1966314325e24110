const fs = require('node:fs');
const { dirname, join } = require('node:path');

const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

/** The links of some pages under `root`, each with whether it leads to a file there, and to a heading in that. */
function linksOf(root, pages) {
  const textOf = (page) => fs.readFileSync(join(root, page), 'utf8');
  const anchorsIn = (page) => [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) => anchorOf(heading));
  return pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, to, anchor]) => {
      const target = to === '' ? page : join(dirname(page), to);
      const isBroken =
        !fs.existsSync(join(root, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
      return { page, target, anchor, isBroken };
    }),
  );
}

module.exports = { linksOf };
