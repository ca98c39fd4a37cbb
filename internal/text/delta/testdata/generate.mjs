// Prints cases that CodeMirror itself has rebased, one on each line. From web/:
//   node --input-type=module - 400 < ../internal/text/delta/testdata/generate.mjs > ../internal/text/delta/testdata/rebased.jsonl
import { ChangeSet } from "@codemirror/state";

let seed = 1;
const below = (n) => {
  seed = (seed * 48271) % 2147483647;
  return seed % n;
};

// Short texts and edits that touch, since ties are where two implementations part.
function change(length, letters) {
  const parts = [];
  for (let left = length; left > 0 || below(3) === 0; ) {
    const units = below(Math.min(left, 4) + 1);
    const text = ["", letters[below(2)], `${letters[0]}\n😀`][below(3)];
    left -= units;
    if (units > 0 && below(2) === 0) parts.push(units + (typeof parts.at(-1) === "number" ? parts.pop() : 0));
    else if (text) parts.push([units, ...text.split("\n")]);
    else if (units > 0) parts.push([units]);
  }
  return ChangeSet.fromJSON(parts);
}

for (let i = 0; i < Number(process.argv[2]); i++) {
  const length = below(12);
  const [mine, theirs, first] = [change(length, "ab"), change(length, "XY"), below(2) === 0];
  console.log(JSON.stringify({ mine, theirs, first, want: mine.map(theirs, first) }));
}
