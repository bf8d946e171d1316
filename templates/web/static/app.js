// Every page works without this file. It only adds the phone menu and small conveniences.
document.querySelector("button.menu")?.addEventListener("click", ({ currentTarget: button }) => {
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
});

const firstError = document.querySelector("[aria-invalid]");
firstError?.closest("details")?.setAttribute("open", "");
firstError?.focus();

// A printed fee shows its working.
addEventListener("beforeprint", () => {
  document.querySelectorAll("details.fee").forEach((fee) => (fee.open = true));
});

document.querySelectorAll("[data-ticks-all]").forEach((all) => {
  all.hidden = false;
  all.addEventListener("change", () => {
    all.form.querySelectorAll("[name^='tick:']").forEach((box) => (box.checked = all.checked));
  });
});

// Files go up as soon as they are chosen, or dropped anywhere on the page.
const drop = document.querySelector("form.drop");
if (drop) {
  const input = drop.querySelector("[type=file]");
  drop.querySelector("button").remove();
  input.addEventListener("change", () => input.files.length && drop.submit());
  addEventListener("dragover", (event) => {
    event.preventDefault();
    drop.classList.add("over");
  });
  addEventListener("dragleave", () => drop.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    drop.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
}
