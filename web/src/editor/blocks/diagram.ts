import { drawDiagram } from "../../render/diagram";
import { fencedBlock } from "./fenced";

export const diagram = fencedBlock("mermaid", drawDiagram);
