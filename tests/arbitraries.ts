import fc from "fast-check";

/** Text full of what quoting and line handling get wrong. */
export const AWKWARD_TEXT = fc.array(
  fc.oneof(
    fc.constantFrom(
      "`",
      "\\",
      "$",
      "${",
      "\n",
      "\r",
      "\r\n",
      " ",
      "\0",
      "\u2028",
      "\uFEFF",
      "snapshot[`",
      "`;",
      "<<<<<<< a\n=======\n>>>>>>> b",
      "😀",
    ),
    fc.string({ unit: "binary", maxLength: 3 }),
  ),
  { maxLength: 6 },
).map((parts) => parts.join(""));
