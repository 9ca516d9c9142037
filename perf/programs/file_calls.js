// One file call after another, each a round trip through libuv's thread pool.
const fs = require("fs/promises");

(async () => {
    let total = 0;
    for (let i = 0; i < 10000; i++) total += (await fs.stat(__filename)).size;
    console.log(total);
})();
