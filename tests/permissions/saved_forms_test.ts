// Config as editors and people save it.

import assert from "node:assert/strict";
import { loadConfig } from "../../mod.ts";
import { MAX_TEXT_SIZE } from "../../permissions/text_file.ts";
import { project } from "../helpers.ts";

const utf16 = (text, isLittle) => {
  const bytes = Buffer.from(text, "utf16le");
  return new Uint8Array(isLittle ? bytes : bytes.swap16());
};
const FORMS = [
  (text) => text,
  (text) => `\uFEFF${text}`,
  (text) => text.replaceAll("\n", "\r\n"),
  (text) => utf16(`\uFEFF${text}`, true),
  (text) => utf16(`\uFEFF${text}`, false),
  (text) => utf16(text, true),
  (text) => text.replaceAll("\n", "\r"),
];
const SOURCES = {
  "paddock.json":
    `// A comment\n{ "profiles": {\n"a": { "read": ["./données/", "logs\\\\old",], }, /* more */ },\n}\n`,
  "paddock.yaml":
    `---\n# A comment\nprofiles:\n  a:\n    read: [./données/, 'logs\\old',]\n...\n`,
};

Deno.test("every saved form of a config gives the same policy", async () => {
  for (const [name, source] of Object.entries(SOURCES)) {
    for (const form of FORMS) {
      using p = project({ [name]: form(source) });
      assert.deepEqual((await loadConfig(p.dir)).policy("a").flags(), [
        `--allow-read=${p.path("données")},${p.path("logs/old")}`,
      ], String(form));
    }
  }
});

Deno.test("what is ambiguous or too large is refused with its cause", async () => {
  for (
    const [name, content, cause] of [
      [
        "paddock.yaml",
        new Uint8Array(Buffer.from(SOURCES["paddock.yaml"], "latin1")),
        /paddock.yaml:5: It is neither UTF-8 nor UTF-16/,
      ],
      ["paddock.yaml", "default: none\n---\ndefault: all\n", /several/],
      [
        "paddock.yaml",
        "<<<<<<< a\ndefault: none\n=======\n>>>>>>> b\n",
        /merge markers/,
      ],
      [
        "paddock.json",
        `{ "profiles": { "a": { "read": ["logs\\old"] } } }`,
        /Write a backslash as/,
      ],
      [
        "paddock.json",
        `{ "profiles": { "a": { "read": ["data\\new"] } } }`,
        /control character/,
      ],
      ["paddock.json", new Uint8Array(MAX_TEXT_SIZE + 1), /larger than 32 MiB/],
    ]
  ) {
    using p = project({ [name]: content });
    await assert.rejects(loadConfig(p.dir), cause);
  }
});
