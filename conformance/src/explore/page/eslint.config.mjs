// `.ci/run` lints the page's scripts by these rules, which need no package but ESLint itself.

const browser = "Blob ResizeObserver URL XMLSerializer document location requestAnimationFrame setTimeout".split(" ");
const errors = `array-callback-return consistent-return eqeqeq no-const-assign no-dupe-keys no-duplicate-imports no-eval
  no-implied-eval no-new-func no-redeclare no-self-assign no-shadow no-undef no-unreachable no-unsafe-optional-chaining
  no-unused-expressions no-unused-vars no-useless-assignment no-var prefer-const use-isnan valid-typeof`.split(/\s+/);
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "write"];

export default [
  {
    languageOptions: { globals: Object.fromEntries(browser.map((name) => [name, "readonly"])) },
    rules: {
      ...Object.fromEntries(errors.map((rule) => [rule, "error"])),
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property, message: "Users' text stays text." }))],
    },
  },
];
