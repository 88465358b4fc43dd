import js from "@eslint/js";
import ts from "typescript-eslint";

export default [
  { ignores: ["dist", "src/openapi.ts"] },
  js.configs.recommended,
  ...ts.configs.strict,
  ...ts.configs.strictTypeChecked.map((config) => ({ ...config, files: ["src/**/*.ts"] })),
  {
    files: ["src/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }] },
  },
  { rules: { "max-len": ["error", 120] } },
];
