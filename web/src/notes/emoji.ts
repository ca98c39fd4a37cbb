/** The emoji that the picker offers, each with the words that find it. Any other can be typed. */
export const emojiGroups: Record<string, string> = {
  Work:
    "📄 page document, 📝 memo notes minutes, 📋 clipboard, 📌 pushpin, 📎 paperclip, 📁 file folder, " +
    "🗂️ dividers index, 🗃️ card box archive, 📚 books handbook library, 📖 open book, 📓 notebook, " +
    "📘 blue book, 📕 closed book, 📗 green book, 📙 orange book, 📰 newspaper, 🗓️ calendar schedule, " +
    "📅 calendar date meeting, ⏰ alarm clock, ⏳ hourglass, 📊 bar chart, 📈 chart up growth, " +
    "📉 chart down, 💼 briefcase, 🧾 receipt, 💰 money budget, 💳 credit card, 🏦 bank, " +
    "⚖️ scales legal decision, 📣 megaphone announcement, 📬 mailbox inbox, ✉️ envelope mail, 📦 package, " +
    "🏷️ label, 🔖 bookmark, ✏️ pencil, 🖊️ pen, ✂️ scissors, 📐 ruler design, 🔍 magnifying glass search",
  Signs:
    "✅ check mark done, ☑️ check box task, ❌ cross mark, ❓ question mark, ❗ exclamation mark, " +
    "⚠️ warning, 🚧 construction, 🚫 forbidden, ℹ️ information, ⭐ star, ✨ sparkles, 🔥 fire, " +
    "💡 light bulb idea, 🎯 target goal, 🏁 chequered flag finish, 🚩 red flag, 🔔 bell, 💬 speech balloon, " +
    "💭 thought balloon, 🔒 lock, 🔑 key, 🛡️ shield, ♻️ recycling, 🔗 link, ❤️ red heart, 💚 green heart, " +
    "💙 blue heart, 💜 purple heart, 🔴 red circle, 🟠 orange circle, 🟡 yellow circle, 🟢 green circle, " +
    "🔵 blue circle, 🟣 purple circle, 🆕 new, 💯 hundred",
  Tools:
    "🚀 rocket launch, 💻 laptop code, 🖥️ desktop computer, 📱 mobile phone, ⌨️ keyboard, 💾 floppy disk, " +
    "🔌 electric plug, 🔋 battery, ⚙️ gear settings, 🔧 wrench, 🔨 hammer, 🛠️ hammer and wrench, " +
    "🧰 toolbox, 🧱 brick, 🧪 test tube, 🔬 microscope, 🔭 telescope, 🧬 dna double helix, 🧮 abacus, " +
    "🧩 jigsaw puzzle piece, 🐛 bug, 🤖 robot face, 📡 satellite antenna, 🌐 globe web, 📷 camera, " +
    "🎥 movie camera, 🎙️ studio microphone, 🎧 headphone, 🎨 palette art design, 🧭 compass, 💊 pill, " +
    "🩺 stethoscope",
  People:
    "😀 grinning face, 😂 face with tears of joy, 🙂 smile, 😍 heart eyes, 😎 sunglasses, 🤔 thinking face, " +
    "🤓 nerd face, 🥳 party face, 😴 sleeping face, 👋 waving hand welcome, 👍 thumbs up, 👏 clapping hands, " +
    "🙌 raised hands, 🙏 folded hands thanks, 🤝 handshake, 💪 flexed biceps, 👀 eyes, 🧠 brain, 👤 person, " +
    "👥 people team, 👶 baby, 🎓 graduation cap, 🏃 runner, 🧘 meditation",
  Nature:
    "🌱 seedling, 🌿 herb, 🌳 deciduous tree, 🌵 cactus, 🍀 four leaf clover, 🍂 fallen leaf, " +
    "🌸 cherry blossom, 🌻 sunflower, ☀️ sun, 🌙 crescent moon, ☁️ cloud, ⚡ lightning, ❄️ snowflake, " +
    "🌈 rainbow, 🌊 water wave, 🌍 earth world, 🐶 dog face, 🐱 cat face, 🦊 fox face, 🐻 bear face, " +
    "🐼 panda face, 🦉 owl, 🐝 honeybee, 🦋 butterfly, 🐢 turtle, 🐙 octopus, 🐳 spouting whale, " +
    "🦄 unicorn face",
  "Places and free time":
    "🏠 house home, 🏢 office building, 🏭 factory, 🏫 school, 🏥 hospital, 🏛️ classical building, " +
    "🗺️ world map, 📍 pin place, ⛰️ mountain, 🏖️ beach with umbrella, ⛺ tent, ✈️ airplane, 🚗 car, " +
    "🚲 bicycle, 🚆 train, ⛵ sailboat, 🛒 shopping trolley, ☕ coffee, 🍵 tea, 🍎 red apple, 🍋 lemon, " +
    "🥑 avocado, 🍕 slice of pizza, 🍳 cooking, 🎂 birthday cake, 🍷 wine glass, 🎉 party celebration, " +
    "🎁 wrapped present, 🏆 trophy, ⚽ football soccer, 🎮 video game, 🎲 game die, 🎵 musical note, " +
    "🎸 guitar, 🎬 clapper board",
};
