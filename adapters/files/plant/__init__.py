"""The parts of a plant file, which `plant_file.load_plant` puts together."""
