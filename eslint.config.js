import js from "@eslint/js";
import tseslint from "typescript-eslint";

/** A folder of src/ imports only from the folders before it. */
const layers = [
  "base",
  "numeric",
  "algebra",
  "cas",
  "model",
  "import",
  "sweep",
  "regularize",
  "modes",
  "codegen",
  "integrate",
  "solve",
  "verify",
  "scheme",
  "stability",
  "series",
  "report",
  "web",
  "cli",
];

const layerRules = layers.map((layer, position) => {
  const patterns = [
    ...layers.slice(position + 1).map((later) => ({
      regex: `^(\\.\\./)+${later}/`,
      message: `${layer}/ comes before ${later}/ and cannot import from it.`,
    })),
    ...(layer === "cli" ? [] : [{ regex: "^node:", message: "Only cli/ knows Node." }]),
    ...(layer === "integrate"
      ? [
          {
            regex: "^(\\.\\./)+(algebra|cas|model|regularize|verify|codegen)/",
            message: "integrate/ knows no expressions.",
          },
        ]
      : []),
  ];
  const hostGlobals = layer === "cli" || layer === "web" ? [] : ["process", "Buffer", "window", "document"];
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      "no-restricted-globals": ["error", ...hostGlobals],
    },
  };
});

export default tseslint.config(
  { ignores: ["dist"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["**/*.{js,mjs}"],
    languageOptions: { globals: { process: "readonly", console: "readonly", URL: "readonly" } },
  },
  {
    files: ["src/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  layerRules,
);
