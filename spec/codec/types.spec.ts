import { join } from 'node:path';
import * as ts from 'typescript';

test('wrong and missing fields do not compile, and type narrows a decoded packet', () => {
  const program = ts.createProgram([join(__dirname, 'types.check.ts')], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts', 'lib.webworker.d.ts'],
    types: [],
    skipLibCheck: true,
  });
  const host = ts.createCompilerHost({});
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});
