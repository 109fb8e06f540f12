// Draws a graph with Cytoscape.js.

/** @import {Edge, Graph, Vertex} from "./graphs.js" */

/** More would take the layout too long. */
export const mostVertices = 300;
export const mostEdges = 1500;
const colours = ["#3b7dd8", "#e8833a", "#3aa675", "#a463c9", "#d6577a", "#27a3b4", "#b59a2a", "#6b7a90"];

/** @type {import("cytoscape").StylesheetJson} */
const style = [
  { selector: "node", style: { label: "data(caption)", "background-color": "data(colour)", width: 28, height: 28, "font-size": 12, "text-valign": "bottom", "text-margin-y": 4, "text-max-width": "130px", "text-wrap": "ellipsis" } },
  { selector: "edge", style: { label: "data(caption)", width: 1.5, "line-color": "#a9b4c2", "target-arrow-color": "#a9b4c2", "target-arrow-shape": "triangle", "curve-style": "bezier", "font-size": 9, color: "#5a6675", "text-rotation": "autorotate", "text-background-color": "#f8fafc", "text-background-opacity": 1, "min-zoomed-font-size": 7 } },
  { selector: "node:selected", style: { "border-width": 3, "border-color": "#17243a" } },
  { selector: "edge:selected", style: { "line-color": "#17243a", "target-arrow-color": "#17243a" } },
];

export class Picture {
  /** @type {string[]} */
  #types = [];
  #drawing;

  /** @param {HTMLElement} container @param {(item: Vertex | Edge) => void} inspect @param {(vertex: Vertex) => void} expand */
  constructor(container, inspect, expand) {
    this.#drawing = cytoscape({ container, style, maxZoom: 1.6 });
    this.#drawing.on("tap", "node, edge", (event) => inspect(event.target.scratch("_item")));
    // Cytoscape takes any two quick taps for a double one, wherever the first was.
    /** @type {unknown[]} */
    let lastTwo = [];
    this.#drawing.on("tap", (event) => void (lastTwo = [lastTwo[1], event.target]));
    this.#drawing.on("dbltap", "node", (event) => void (lastTwo[0] === event.target && expand(event.target.scratch("_item"))));
  }

  clear() {
    this.#drawing.elements().remove();
    this.#types = [];
  }

  /** Returns whether all of it is drawn. @param {Graph} graph */
  show(graph) {
    this.#drawing.elements().remove();
    return this.add(graph);
  }

  /** The same, beside what is there. @param {Graph} graph */
  add(graph) {
    const drawing = this.#drawing;
    const has = (/** @type {string} */ id) => drawing.getElementById(id).nonempty();
    const vertices = [...new Map(graph.vertices.map((v) => [v.id, v])).values()].filter((v) => !has(v.id));
    const room = Math.max(mostVertices - drawing.nodes().length, 0);
    for (const v of vertices.slice(0, room)) {
      drawing.add({ data: { id: v.id, caption: v.caption, colour: this.#colour(v.type) } }).scratch("_item", v);
    }
    const edges = [...new Map(graph.edges.map((e) => [e.id, e])).values()].filter((e) => !has(e.id) && has(e.source) && has(e.target));
    for (const e of edges.slice(0, mostEdges)) {
      drawing.add({ data: { id: e.id, source: e.source, target: e.target, caption: e.type } }).scratch("_item", e);
    }
    this.arrange();
    return vertices.length <= room && edges.length <= mostEdges;
  }

  /** Starts from a circle, so that the same graph is always drawn alike. */
  arrange() {
    this.#drawing.resize();
    this.#drawing.layout({ name: "circle" }).run();
    this.#drawing.layout({ name: "cose", animate: false, padding: 40, idealEdgeLength: () => 20, edgeElasticity: () => 100, nodeRepulsion: () => 200000, nodeOverlap: 40, componentSpacing: 70 }).run();
  }

  /** @param {string} type */
  #colour(type) {
    if (!this.#types.includes(type)) {
      this.#types.push(type);
    }
    return colours[this.#types.indexOf(type) % colours.length];
  }
}
