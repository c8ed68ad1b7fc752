apiVersion: v2
name: guestbook
description: A web application with a login, a database and generated passwords
version: 0.1.0
