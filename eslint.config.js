import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const TMUX_COMMAND = [
  'attach-session|(un)?bind-key|(break|capture|join|last|move|pipe|resize|respawn|select|swap)-pane',
  'choose-\\w+|clear-history|command-prompt|confirm-before|copy-mode|(detach|refresh|switch)-client',
  'display-(menu|message|panes|popup)|has-session|(if|run)-shell|kill-(pane|server|session|window)',
  'list-(buffers|clients|keys|panes|sessions|windows)|(delete|load|paste|save|set|show)-buffer',
  '((un)?link|move|new|rename|resize|respawn|select|split|swap)-window|(new|rename)-session|select-layout',
  'send-keys|server-access|(set|show)-(environment|hooks?|(window-)?options?)|source-file|start-server|wait-for',
].join('|');

// A string that starts with a command, or holds a format. A message may name a command in mid-sentence.
const SPELLS_TMUX = `/^(${TMUX_COMMAND})( |$)|#\\{/`;

export default tseslint.config(
  { ignores: ['dist/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // Matching control characters is how terminal output is kept safe.
    rules: { 'no-control-regex': 'off', eqeqeq: 'error' },
    languageOptions: {
      globals: { process: 'readonly', console: 'readonly', URL: 'readonly', Buffer: 'readonly' },
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `return terminal.say(…)` is how a command ends early.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      'max-lines': ['error', 250],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/tmux/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `Literal[value=${SPELLS_TMUX}], TemplateElement[value.raw=${SPELLS_TMUX}]`,
          message:
            'Only src/tmux spells tmux commands and formats. Add a function there that says what it does.',
        },
      ],
    },
  },
  {
    files: ['bin/teamux', 'bin/tls', '**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { __dirname: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
);
