// Jest's global set-up: the tests of the package and the examples run what `tsc` builds.
/* global module */
module.exports = async () => {
  const { execSync } = await import('node:child_process');
  execSync('npm run build && npx tsc -p docs/examples', { stdio: ['ignore', 'pipe', 'inherit'] });
  // Its types are checked in CI; emitting alone takes a fraction of the time.
  execSync('npx tsc -p docs/playground --noCheck --noResolve --lib es5');
};
