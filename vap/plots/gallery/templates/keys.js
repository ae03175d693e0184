// The arrow keys follow the links to the page before and after. With Alt they are the browser's.
addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const relation = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  if (relation) document.querySelector(`a[rel=${relation}]`)?.click();
});
