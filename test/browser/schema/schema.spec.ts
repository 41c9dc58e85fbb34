import { expect, test } from "../../support/browser.js";

const PAGE = new URL("./schema.page.ts", import.meta.url);
const STRICT = { "Content-Security-Policy": "script-src 'self' 'unsafe-inline'" };

const YAML = `\ufeffschemas:
\tProbe:
\t\tdescription: Mesuré
\t\tfields:
\t\t\tok: bool
\t\t\t\tdescription: Whether it finished
\t\t\tu64 stamp:
\t\t\tat: f32[7]
\t\t\tname: string
\t\t\tsamples: u16[]
\t\t\ttags: map<string, Float64>
`;
const MSG = "# \x80 à\r\n\r\nProbe probe\r\ngeometry_msgs/PoseStamped at\r\nBeam beam\r\n";
const IDL = "module rig { module msg { struct Beam { @default(value=1.5) float range; }; }; };";

for (const [policy, headers] of Object.entries({ "no policy": {}, "no unsafe-eval": STRICT })) {
  test.describe(`with ${policy}`, () => {
    test.use({ headers });

    test("YAML, ROS and IDL files become types, schemas, CDR and source code", async ({ run }) => {
      expect(await run(PAGE, "mayEvaluate")).toBe(headers !== STRICT);
      const files = {
        "probe.yaml": [...Buffer.from(YAML, "utf16le")],
        "rig/msg/Sweep.msg": [...Buffer.from(MSG, "latin1")],
        "beam.idl": [...Buffer.from(IDL)],
      };
      expect(await run(PAGE, "readFiles", files)).toEqual({
        size: 72,
        descriptions: ["Mesuré", "€ à"],
        standard: true,
        values: [2.5, 1, 1.5],
        header: true,
      });
    });
  });
}

test("faulty and overly deep YAML give located errors", async ({ run }) => {
  expect(await run(PAGE, "problemsOf", "schemas: { A: { fields: { x: flaot32 } } }")).toEqual({
    code: "invalid_schema",
    problems: [
      {
        file: "a.yaml",
        line: 1,
        column: 30,
        message: 'Unknown type "flaot32". Did you mean "float32"?',
      },
    ],
  });
  expect(await run(PAGE, "problemsOf", "[".repeat(20_000))).toMatchObject({
    code: "invalid_schema",
  });
});
