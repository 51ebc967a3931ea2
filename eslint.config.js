import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default typescript.config(
  { ignores: ['build', '.pio'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['host/**/*.ts', 'assembly/**/*.ts', 'examples/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['assembly/**/*.ts', 'tests/assembly/**/*.ts', 'examples/**/*.ts'],
    // AssemblyScript's 64-bit literals are exact.
    rules: { 'no-loss-of-precision': 'off' },
  },
);
