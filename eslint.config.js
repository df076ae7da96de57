import js from '@eslint/js';
import tseslint from 'typescript-eslint';

// What each folder of src/ may import. Everything points towards protocol/.
const layers = {
  protocol: [],
  network: ['protocol'],
  capture: ['protocol', 'network'],
  lab: ['protocol', 'network'],
  flows: ['protocol', 'network', 'lab'],
  judge: ['protocol', 'network', 'lab', 'flows'],
  report: ['protocol', 'network', 'capture', 'lab', 'flows', 'judge'],
  'reference-server': ['protocol', 'network', 'lab'],
  emulator: ['protocol', 'network', 'lab', 'flows', 'reference-server', 'upper-tester'],
  observer: ['protocol', 'network', 'capture', 'lab', 'flows', 'judge', 'report', 'runner'],
  relay: ['protocol', 'network', 'lab', 'emulator', 'upper-tester'],
  'upper-tester': ['protocol', 'network', 'report'],
  'reference-client': ['protocol', 'network', 'lab', 'upper-tester'],
  runner: [
    'protocol',
    'network',
    'capture',
    'lab',
    'flows',
    'judge',
    'report',
    'emulator',
    'reference-server',
    'relay',
    'upper-tester',
  ],
  'self-check': [
    'protocol',
    'network',
    'lab',
    'flows',
    'judge',
    'emulator',
    'reference-client',
    'reference-server',
    'runner',
  ],
  load: ['protocol', 'network', 'capture', 'lab', 'flows', 'judge', 'report', 'emulator', 'reference-server', 'runner'],
  container: ['protocol', 'network', 'lab', 'report', 'emulator', 'runner'],
  api: [
    'protocol',
    'network',
    'lab',
    'flows',
    'judge',
    'report',
    'emulator',
    'reference-server',
    'runner',
    'container',
  ],
};

// The reference client shows that the cases pass on another SIP stack, so it may not use ours.
const ownStack = {
  regex:
    '/network/(?!(address|floor-participant|http-client|http-server|listener|media-session|ports|setup-error|timers|tls-settings)\\.js)|/sip/(build|parse|message|digest)\\.js',
  message: 'The reference client uses sip.js for all SIP.',
};

const layering = Object.entries(layers).map(([layer, allowed]) => {
  const barred = [...Object.keys(layers), 'cli'].filter((other) => other !== layer && !allowed.includes(other));
  const pattern = {
    regex: `^(\\.\\./)+(${barred.join('|')})/`,
    message: `src/${layer} must not depend on this layer.`,
  };
  return {
    files: [`src/${layer}/**/*.ts`],
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: layer === 'reference-client' ? [pattern, ownStack] : [pattern] }],
    },
  };
});

export default tseslint.config(
  { ignores: ['dist', 'reports'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**/*.ts', 'features/**/*.ts', 'bench/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      eqeqeq: 'error',
    },
  },
  layering,
);
