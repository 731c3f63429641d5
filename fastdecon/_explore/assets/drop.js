// A file that is dropped outside the two boxes is taken as data. The browser would open it instead.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const file = event.dataTransfer.files[0];
  if (!file || event.target.closest("#data-file, #kernel-file")) return;
  const reader = new FileReader();
  reader.onload = () =>
    dash_clientside.set_props("data-file", { filename: file.name, contents: reader.result });
  reader.readAsDataURL(file);
});
