// Runs when a figure changes its size. Bokeh itself can keep a map to scale only by drawing axes past the domain.
export default ({aspect, borders: [left, right, top, bottom], smooth}, figure) => {
  const view = Bokeh.index.find_one(figure)
  if (!view) return  // the figure was replaced meanwhile
  // Under a finger a swipe scrolls the page. The toolbar can still switch panning on.
  if (matchMedia("(pointer: coarse)").matches && !view.letsSwipesPass) {
    const letPass = () => figure.toolbar.tools.filter((tool) => tool.type === "PanTool").forEach((tool) => { tool.active = false })
    figure.toolbar.properties.active_drag.change.connect(() => setTimeout(letPass))
    view.letsSwipesPass = true
    letPass()
  }
  // Bokeh draws a field in blocks. Smoothed, its colours are interpolated between the nodes.
  if (smooth) {
    Object.defineProperty(view.canvas_view.primary.ctx, "imageSmoothingEnabled", {set() {}, configurable: true})
    view.request_repaint()
  }
  if (!aspect) return
  const [width, height] = [figure.outer_width - left - right, figure.outer_height - top - bottom]
  const across = Math.floor(Math.max(width - height * aspect, 0) / 2), down = Math.floor(Math.max(height - width / aspect, 0) / 2)
  const margins = {min_border_left: left + across, min_border_right: right + across, min_border_top: top + down, min_border_bottom: bottom + down}
  figure.setv(margins, {sync: false})
  view.invalidate_layout()
}
