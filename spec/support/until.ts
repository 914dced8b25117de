/** Generous, as a loaded machine is slow: it only ends a test that has already failed. */
const PATIENCE_MS = 60_000;

export async function until(condition: () => unknown) {
  for (const startMs = performance.now(); !(await condition()); await new Promise((wake) => setTimeout(wake, 50))) {
    if (performance.now() - startMs > PATIENCE_MS) throw new Error(`gave up waiting for ${condition}`);
  }
}
