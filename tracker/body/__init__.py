"""The body: skeleton, flesh, kinematics, and what motion capture says about poses."""
