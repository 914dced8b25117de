import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const IMPURE_GLOBALS = ['Buffer', 'process', 'Date', 'performance', 'setTimeout', 'setInterval', 'setImmediate'];

export default [
  { ignores: ['**/node_modules/', 'dist/', '**/.build/'] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  { rules: { eqeqeq: 'error', 'no-eval': 'error', 'no-new-func': 'error' } },
  {
    files: ['src/**/*.ts', 'bench/**/*.ts', 'docs/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/node-crypto/**'],
    rules: {
      'no-restricted-globals': ['error', ...IMPURE_GLOBALS],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
      'no-restricted-imports': ['error', { patterns: ['node:*'] }],
      'no-restricted-syntax': [
        'error',
        { selector: '[accessibility="private"]', message: 'Write a private member as #x.' },
        { selector: 'StaticBlock', message: "React Native's Babel preset refuses a static block." },
        {
          selector: 'MethodDefinition[kind="get"] > PrivateIdentifier',
          message: 'Use a private method: Node 20 calls into its runtime for each read of a private getter.',
        },
      ],
    },
  },
  { files: ['spec/**/*.js'], rules: { 'no-undef': 'off' } }, // Their globals are a browser's, Deno's or Node's.
  { files: ['spec/**/*.ts'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
];
