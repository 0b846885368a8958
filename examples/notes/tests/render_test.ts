import { equal } from "node:assert/strict";
import { render } from "../src/render.ts";

Deno.test("renders a heading and escapes text", () => {
  equal(render("# Hi\n\n1 < 2"), "<h1>Hi</h1>\n<p>1 &#60; 2</p>");
});
