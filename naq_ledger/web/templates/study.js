const progress = document.getElementById("progress");
async function follow() {
  const response = await fetch(progress.dataset.from);
  const study = response.ok ? await response.json() : {};
  if (study.state !== "running") return location.reload();
  progress.textContent = study.progress;
  setTimeout(follow, 700);
}
follow();
