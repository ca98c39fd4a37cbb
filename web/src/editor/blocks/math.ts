import { drawMath } from "../../render/math";
import { mathSource } from "../syntax/math";
import { drawingOf } from "./drawing";
import type { BlockKind } from "./types";

export const math: BlockKind = {
  nodes: ["BlockMath"],
  drawnWhileEdited: true,
  find: ({ state, nodes }) =>
    nodes.flatMap((node) => {
      const tex = mathSource(state.doc, node);
      // An empty formula would draw nothing that could be clicked.
      if (!tex && !state.readOnly) return [];
      return drawingOf(state, node, tex, () =>
        Object.assign(drawMath(tex, true), { tabIndex: state.readOnly ? 0 : -1 }),
      );
    }),
};
