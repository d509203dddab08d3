// What a keyboard and a screen reader need of parts that Panel draws: a way past the controls, and names.

function partNamed(name) {
  return [...Bokeh.index.all_views()].find((view) => view.model.css_classes?.includes?.(name) && view.el?.isConnected)?.el
}

function addSkipLink() {
  const link = Object.assign(document.createElement("a"), {href: "#plots", textContent: "Skip to the plots"})
  link.style.cssText = `position: fixed; top: 6px; left: 6px; z-index: 9999; padding: 8px 14px; border-radius: 4px;
    background: white; color: #00507f; font: 16px Roboto, sans-serif; translate: 0 -200%`
  link.onfocus = () => { link.style.translate = "0" }
  link.onblur = () => { link.style.translate = "0 -200%" }
  link.onclick = (click) => {
    click.preventDefault()
    partNamed("view")?.focus()
  }
  document.body.prepend(link)
}

// The equation and the view may scroll, so they take the focus.
function nameParts(model) {
  const set = (name, properties) => Object.assign(partNamed(name) ?? {}, properties)
  set("embedded", {role: "main"})
  set("aside", {role: "region", ariaLabel: "The problem"})
  set("view", {role: "region", ariaLabel: "Plots", tabIndex: 0})
  set("equation", {role: "img", ariaLabel: model.equation, tabIndex: 0})
}

function mainHeading(isEmbedded) {
  const heading = Object.assign(document.createElement("h1"), {textContent: "Fracwave"})
  heading.style.cssText = isEmbedded
    ? "position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%)"
    : "margin: 0 0 0 8px; color: white; font: 700 24px/48px Roboto, sans-serif; white-space: nowrap"
  return heading
}
