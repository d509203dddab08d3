// Where a visit starts: the gallery of presets in a modal dialog, the lessons, and a new problem.

function gallery(model) {
  const dialog = element("dialog", {ariaLabel: "Presets"}), groups = element("div", {className: "groups"})
  const search = element("input", {type: "search", placeholder: "Search", ariaLabel: "Search the presets"})
  const nothing = element("p", {role: "status"}), images = new Map()

  const card = ([name, title, words]) => {
    const onclick = () => {
      dialog.close()
      model.send_msg(["preset", name])
    }
    images.set(name, element("img", {alt: ""}))
    return element("button", {className: "card", onclick, words}, images.get(name), element("span", {}, title))
  }
  const section = ([heading, presets]) => (
    element("section", {}, element("h2", {}, heading), element("div", {className: "cards"}, ...presets.map(card)))
  )
  const paint = () => model.pictures.forEach(([name, address]) => images.has(name) && (images.get(name).src = address))
  const filter = search.oninput = () => {
    const wanted = search.value.toLowerCase().split(/\s+/)
    for (const each of groups.querySelectorAll(".card")) each.hidden = !wanted.every((word) => each.words.includes(word))
    for (const each of groups.children) each.hidden = !each.querySelector(".card:not([hidden])")
    const isEmpty = groups.children.length && !groups.querySelector("section:not([hidden])")
    nothing.textContent = isEmpty ? "No preset has those words. “New problem” lets you type your own." : ""
  }
  search.onkeydown = (press) => {
    if (press.key !== "Enter") return
    press.preventDefault()
    groups.querySelector(".card:not([hidden])")?.click()
  }
  model.on("groups", () => {
    groups.replaceChildren(...model.groups.map(section))
    paint()
    filter()
  })
  model.on("pictures", paint)
  const close = element("button", {onclick: () => dialog.close()}, "Close")
  dialog.append(element("div", {className: "bar"}, search, close), groups, nothing)
  dialog.onclick = (event) => event.target === dialog && dialog.close()
  dialog.show = () => {
    search.value = ""
    filter()
    dialog.showModal()
    if (matchMedia("(pointer: coarse)").matches) close.focus()  // or a phone's keyboard would cover the pictures
    model.send_msg(["gallery", ""])
  }
  return dialog
}

export function render({model}) {
  const dialog = gallery(model), title = element("b", {})
  const presets = element("button", {className: "presets", ariaHasPopup: "dialog", onclick: dialog.show}, "Presets: ", title)
  const lesson = element("select", {id: "lesson", onchange: () => model.send_msg(["lesson", lesson.value])})
  lesson.append(...model.lessons.map(([name, words]) => new Option(words, name)))
  const action = (name, label, help) => element("button", {className: "plain", title: help, onclick: () => model.send_msg([name, ""])}, label)
  const asEquations = action("equations", "As equations", "Open this problem as typed equations, to add any term.")
  const reset = action("reset", "Reset", "Return to the preset.")
  const follow = () => {
    title.textContent = model.state.title
    lesson.value = model.state.lesson
    asEquations.hidden = model.state.is_typed
    reset.hidden = !model.state.is_changed
  }
  model.on("state", follow)
  follow()
  const lessons = element("div", {className: "lessons"}, element("label", {htmlFor: "lesson"}, "Lesson"), lesson)
  const actions = element("div", {className: "actions"}, action("new", "New problem", "Type your own equations."), asEquations, reset)
  return element("div", {className: "ways"}, presets, lessons, actions, dialog)
}
