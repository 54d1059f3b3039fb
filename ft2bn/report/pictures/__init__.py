"""Pictures of trees and networks. Each is laid out once, as a scene, which every file format then renders."""
