//! Graphs as SVG, laid out like source code: a row for each block, indented under its branches, with jumps in
//! lanes on the left and back edges in lanes on the right. That takes close to linear time for any graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{DIVERGENT_FILL, Graph, Mark, Node, escape};

const LINE: usize = 16;
const CHARACTER: usize = 8;
const PADDING: usize = 8;
const GAP: usize = 20;
const INDENT: usize = 28;
const LANE: usize = 10;
/// Deeper nodes and further lanes overlap, so that the picture stays narrow.
const MOST_DEPTH: usize = 12;
const MOST_LANES: usize = 24;

#[derive(Clone, Copy)]
struct Frame {
    x: usize,
    y: usize,
    width: usize,
    height: usize,
}

/// Gives each span of rows a lane that is free for all of it. Returns the lanes, and how many there are.
fn lanes(spans: &[(usize, usize)]) -> (Vec<usize>, usize) {
    let mut order: Vec<_> = (0..spans.len()).collect();
    order.sort_by_key(|&at| (spans[at].0, Reverse(spans[at].1)));
    let (mut lanes, mut count) = (vec![0; spans.len()], 0);
    let (mut busy, mut free) = (BinaryHeap::new(), BinaryHeap::new());
    for at in order {
        while let Some(&Reverse((_, lane))) =
            busy.peek().filter(|&&Reverse((end, _))| end < spans[at].0)
        {
            busy.pop();
            free.push(Reverse(lane));
        }
        let lane = free.pop().map_or(count, |Reverse(lane)| lane);
        count = count.max(lane + 1);
        busy.push(Reverse((spans[at].1, lane)));
        lanes[at] = lane % MOST_LANES;
    }
    (lanes, count.min(MOST_LANES))
}

pub fn draw(graphs: &[Graph]) -> String {
    let (mut body, mut width, mut y) = (String::new(), 0, PADDING);
    for graph in graphs {
        let title = format!("{} (shaded: divergent flow)", graph.function);
        body += &format!(
            "<text x=\"{PADDING}\" y=\"{}\" font-weight=\"bold\">{}</text>\n",
            y + LINE,
            escape(&title)
        );
        y += 2 * LINE;
        width = width
            .max(function(graph, &mut y, &mut body))
            .max(2 * PADDING + CHARACTER * title.len());
    }
    let arrow = |mark: Mark| {
        let colour = mark.colour();
        format!(
            "<marker id=\"{mark:?}\" viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"7\" markerHeight=\"7\" orient=\"auto\"><path d=\"M0 0L8 4L0 8z\" fill=\"{colour}\"/></marker>"
        )
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{y}\" viewBox=\"0 0 {width} {y}\" font-family=\"monospace\" font-size=\"13\">\n\
         <defs>{}{}</defs>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n",
        arrow(Mark::Plain),
        arrow(Mark::PerLaneBranch),
    )
}

/// Draws from `y` down, and returns the width.
fn function(graph: &Graph, y: &mut usize, svg: &mut String) -> usize {
    let edges = || {
        graph
            .nodes
            .iter()
            .enumerate()
            .flat_map(|(from, node)| node.successors.iter().map(move |&to| (from, to)))
    };
    let jumps: Vec<_> = edges().filter(|&(from, to)| to > from + 1).collect();
    let backs: Vec<_> = edges()
        .filter(|&(from, to)| to <= from)
        .map(|(from, to)| (to, from))
        .collect();
    let ((jump_lanes, jump_count), (back_lanes, back_count)) = (lanes(&jumps), lanes(&backs));

    let left = 2 * PADDING + LANE * (jump_count + 1);
    let frame = |node: &Node| {
        let longest = node
            .lines
            .iter()
            .map(|line| line.1.len())
            .chain([node.title().len(), 12])
            .max()
            .unwrap_or(0);
        let height = PADDING + LINE * (1 + node.lines.len());
        let top = std::mem::replace(y, *y + height + GAP);
        Frame {
            x: left + INDENT * node.depth.min(MOST_DEPTH),
            y: top,
            width: 2 * PADDING + CHARACTER * longest,
            height,
        }
    };
    let frames: Vec<_> = graph.nodes.iter().map(frame).collect();
    let right = frames
        .iter()
        .map(|frame| frame.x + frame.width)
        .max()
        .unwrap_or(left);

    let mut edge = |from: usize, path: String| {
        let mark = if graph.nodes[from].has(Mark::PerLaneBranch) {
            Mark::PerLaneBranch
        } else {
            Mark::Plain
        };
        *svg += &format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{}\" marker-end=\"url(#{mark:?})\"/>\n",
            mark.colour()
        );
    };
    for (from, to) in edges().filter(|&(from, to)| to == from + 1) {
        let (a, b) = (frames[from], frames[to]);
        edge(
            from,
            format!(
                "M{} {}v{}H{}V{}",
                a.x + 2 * INDENT,
                a.y + a.height,
                GAP / 3,
                b.x + INDENT,
                b.y
            ),
        );
    }
    for (&(from, to), lane) in jumps.iter().zip(jump_lanes) {
        let (a, b) = (frames[from], frames[to]);
        edge(
            from,
            format!(
                "M{} {}H{}V{}H{}",
                a.x,
                a.y + a.height - PADDING,
                PADDING + LANE * lane,
                b.y + PADDING,
                b.x
            ),
        );
    }
    for (&(to, from), lane) in backs.iter().zip(back_lanes) {
        let (a, b) = (frames[from], frames[to]);
        edge(
            from,
            format!(
                "M{} {}H{}V{}H{}",
                a.x + a.width,
                a.y + a.height - PADDING,
                right + LANE * (1 + back_count - lane),
                b.y + PADDING,
                b.x + b.width
            ),
        );
    }

    for (
        node,
        &Frame {
            x,
            y,
            width,
            height,
        },
    ) in graph.nodes.iter().zip(&frames)
    {
        let fill = if node.is_divergent {
            DIVERGENT_FILL
        } else {
            "white"
        };
        let (stroke, thickness) = if node.has(Mark::Fault) {
            (Mark::Fault.colour(), 2)
        } else {
            (Mark::Plain.colour(), 1)
        };
        let dashes = if node.is_fold() {
            " stroke-dasharray=\"4 3\""
        } else {
            ""
        };
        // The report scrolls to the first of these.
        let class = if node.has(Mark::Fault) {
            " class=\"fault\""
        } else {
            ""
        };
        *svg += &format!(
            "<rect{class} x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"4\" fill=\"{fill}\" stroke=\"{stroke}\" stroke-width=\"{thickness}\"{dashes}/>\n"
        );
        let title = node.title();
        let lines = [(Mark::Plain, &title)]
            .into_iter()
            .chain(node.lines.iter().map(|(mark, line)| (*mark, line)));
        for (row, (mark, line)) in (1..).zip(lines) {
            let weight = if mark == Mark::Plain {
                ""
            } else {
                " font-weight=\"bold\""
            };
            *svg += &format!(
                "<text x=\"{}\" y=\"{}\" fill=\"{}\"{weight}>{}</text>\n",
                x + PADDING,
                y + LINE * row,
                mark.colour(),
                escape(line)
            );
        }
    }
    right + LANE * (2 + back_count) + PADDING
}
