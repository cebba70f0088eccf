// Starts the page's own script once Dash has drawn the page.

import "./buttons.mjs"; // which notes presses from now on

const name = document.body.dataset.page;
const script = await import(`../${name}/page.mjs`);
while (!document.getElementById(name)) await new Promise((resume) => setTimeout(resume, 10));
script.start();
