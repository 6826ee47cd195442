"""The body: skeleton, superquadrics, kinematics, and what a camera sees of them."""
