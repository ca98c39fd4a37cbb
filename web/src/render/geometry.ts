export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

/** A line between two boxes, in the syntax of SVG's attributes. */
export interface Curve {
  path: string;
  middle: Point;
  startArrow: string;
  endArrow: string;
}

/** The smallest box around some boxes, with a margin. */
export function bounds(boxes: Box[], margin: number): Box {
  const x = Math.min(...boxes.map((box) => box.x)) - margin;
  const y = Math.min(...boxes.map((box) => box.y)) - margin;
  const right = Math.max(...boxes.map((box) => box.x + box.width)) + margin;
  const bottom = Math.max(...boxes.map((box) => box.y + box.height)) + margin;
  return { x, y, width: right - x, height: bottom - y };
}

const outwards: Record<string, Point> = {
  top: { x: 0, y: -1 },
  right: { x: 1, y: 0 },
  bottom: { x: 0, y: 1 },
  left: { x: -1, y: 0 },
};

const centre = ({ x, y, width, height }: Box): Point => ({ x: x + width / 2, y: y + height / 2 });
const along = (from: Point, way: Point, length: number) => ({ x: from.x + way.x * length, y: from.y + way.y * length });
const written = (...points: Point[]) => points.map(({ x, y }) => `${x},${y}`).join(" ");

/** Where a line leaves a box: in the middle of the named side, or else of the side that faces the other box. */
function exit(box: Box, side: string | undefined, other: Box): { at: Point; way: Point } {
  const here = centre(box);
  const [dx, dy] = [centre(other).x - here.x, centre(other).y - here.y];
  const facing = Math.abs(dx) > Math.abs(dy) ? { x: Math.sign(dx), y: 0 } : { x: 0, y: Math.sign(dy) || 1 };
  const way = outwards[side ?? ""] ?? facing;
  return { at: { x: here.x + (way.x * box.width) / 2, y: here.y + (way.y * box.height) / 2 }, way };
}

function arrow({ at, way }: { at: Point; way: Point }): string {
  const base = along(at, way, 14);
  const across = { x: way.y, y: way.x };
  return written(at, along(base, across, 7), along(base, across, -7));
}

export function curve(from: Box, fromSide: string | undefined, to: Box, toSide: string | undefined): Curve {
  const [start, end] = [exit(from, fromSide, to), exit(to, toSide, from)];
  const reach = Math.min(150, Math.max(40, Math.hypot(end.at.x - start.at.x, end.at.y - start.at.y) / 2));
  const [a, b] = [along(start.at, start.way, reach), along(end.at, end.way, reach)];
  const halfway = (axis: "x" | "y") => (start.at[axis] + 3 * a[axis] + 3 * b[axis] + end.at[axis]) / 8;
  return {
    path: `M${written(start.at)} C${written(a, b, end.at)}`,
    middle: { x: halfway("x"), y: halfway("y") },
    startArrow: arrow(start),
    endArrow: arrow(end),
  };
}
