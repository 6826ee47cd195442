// The other poses of a part in one frame, which the server finds by a roadmap search.

const [POSE_WIDTH, POSE_HEIGHT] = [130, 150];

class PoseList {
  /** The pose that the pointer or the focus is on. The 3D view and the footage show it. */
  previewed = null;
  asked = null;

  constructor() {
    for (const part of FACTS.parts) element("part").add(new Option(inWords(part), part));
    element("part").value = "left_arm";
    element("find-poses").onclick = () => this.search();
  }

  search() {
    clock.play(false);
    const question = { ...here(), part: element("part").value };
    request("poses", question, "Searching…", async (response) => this.offer(question, await response.json()));
  }

  offer(question, poses) {
    const person = personOf(question.person);
    this.clear();
    this.asked = question;
    poses.forEach((pose, number) => {
      const button = append(element("poses"), "button");
      const picture = new Scene(append(button, "canvas"));
      picture.look("Side");
      picture.portray(person, person.at(question.frame), pose.joints, POSE_WIDTH, POSE_HEIGHT);
      append(button, "span", `${inWords(pose.words)}: ${percent(pose.weight || 1e-9)}`);
      button.onpointerenter = button.onfocus = () => this.preview(pose);
      button.onpointerleave = button.onblur = () => this.preview(null);
      button.onclick = () => {
        markChosen("poses", number);
        addEdit("pose", { ...question, number });
      };
    });
  }

  preview(pose) {
    this.previewed = pose;
    changed();
  }

  clear() {
    element("poses").replaceChildren();
    this.asked = this.previewed = null;
  }

  /** They are for one person in one frame. */
  forgetIfElsewhere() {
    if (this.asked && (this.asked.frame !== state.frame || this.asked.person !== state.person.number)) this.clear();
  }
}

const poseList = new PoseList();
hooks.adjust = (joints, moment) => {
  poseList.forgetIfElsewhere();
  return poseList.previewed?.joints ?? withLeans(joints, moment);
};
