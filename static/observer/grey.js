// The content security policy allows no inline style, so the experiment's grey is set from here.
const level = document.documentElement.dataset.grey;
document.documentElement.style.setProperty("--grey", `rgb(${level} ${level} ${level})`);
